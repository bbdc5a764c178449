"""The library of scanned files. Every other part rests on `storage`."""
