"""Write the library's verdicts into files, and take them back."""
