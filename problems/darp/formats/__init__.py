"""The files of instances and timetables."""
