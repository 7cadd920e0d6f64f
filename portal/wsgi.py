import gc
import os
from importlib import import_module

from django.core.wsgi import get_wsgi_application

from portal.ops.production.startup import exit_unless_fit

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
application = get_wsgi_application()
exit_unless_fit()
import_module("portal.urls")  # before gunicorn forks, so that no visitor waits for it
gc.freeze()  # or a search for garbage among all that was imported holds up a page now and then
