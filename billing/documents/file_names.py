import re

BARRED = re.compile(r'[<>:"/\\|?*\x00-\x1f\x7f]')  # by Windows, which bars the most


def clean_file_name(name: str) -> str:
    """For a name with people's text in it. A slash would cut off all that stands before it."""
    return BARRED.sub("_", name)
