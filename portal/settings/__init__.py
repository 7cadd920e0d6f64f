"""Settings, a module to a subject. What differs between installations is in the environment."""

from portal.settings.api import *
from portal.settings.data import *
from portal.settings.feeds import *
from portal.settings.installation import *
from portal.settings.monitoring import *
from portal.settings.notices import *
from portal.settings.security import *
from portal.settings.site import *
from portal.settings.tasks import *
