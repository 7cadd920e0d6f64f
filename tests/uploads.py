from django.core.files.uploadedfile import SimpleUploadedFile

SCAN = b"%PDF-1.7 a scanned report"


def upload(name="report.pdf", content=SCAN):
    return SimpleUploadedFile(name, content)


def signature(name="акт.pdf.p7s"):
    """Only the start of a CMS signature, which is all that the portal looks at."""
    return upload(name, bytes.fromhex("308006092a864886f70d010702a080"))
