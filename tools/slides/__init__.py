"""The lecturers' slides."""
