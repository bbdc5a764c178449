"""The local web page for scanning, correcting by ear, writing tags and building rounds."""
