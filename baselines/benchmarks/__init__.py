"""Measurements other than one engine on one problem: the library's calls, their scaling, and Tables 4-6."""
