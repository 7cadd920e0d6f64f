"""Importing from the admin: keep the files, preview them, and import on confirmation."""
