"""What a fieldworker takes to a facility: a page to print, or an XLSForm for KoboToolbox and ODK."""
