"""Django looks for admin pages here. These are the ones outside the apps' own `admin`."""

import lifecycle.amending.admin
import lifecycle.changing.admin
import lifecycle.ending.admin
import lifecycle.joining.admin
import portal.backoffice.broadcasts.admin
import portal.backoffice.closing.pages
import portal.backoffice.contracts.admin
import portal.backoffice.contracts.parties
import portal.backoffice.contracts.sites
import portal.backoffice.offers.admin
import portal.backoffice.uploads.admin
import portal.cabinet.signin_admin
import portal.staff.admin
