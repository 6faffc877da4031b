"""LabVIEW measurement files (LVM): text in segments, each of which may have a header of its own."""
