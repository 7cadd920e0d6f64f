from io import BytesIO
from zipfile import ZipFile, ZipInfo

from django.core.files.uploadedfile import SimpleUploadedFile

SCAN = b"%PDF-1.7 a scanned report"


def upload(name="report.pdf", content=SCAN):
    return SimpleUploadedFile(name, content)


def container(member="META-INF/signature001.p7s"):
    """An ASiC-E archive around a scan."""
    content = BytesIO()
    with ZipFile(content, "w") as archive:
        archive.writestr(ZipInfo("mimetype"), "application/vnd.etsi.asic-e+zip")
        archive.writestr(ZipInfo("act.pdf"), SCAN)
        archive.writestr(ZipInfo(member), signature().read())
    return upload("акт.asice", content.getvalue())


def signature(name="акт.pdf.p7s"):
    """Only the start of a CMS signature, which is all that the portal looks at."""
    return upload(name, bytes.fromhex("308006092a864886f70d010702a080"))
