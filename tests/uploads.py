from django.core.files.uploadedfile import SimpleUploadedFile

SCAN = b"%PDF-1.7 a scanned report"


def upload(name="report.pdf", content=SCAN):
    return SimpleUploadedFile(name, content)
