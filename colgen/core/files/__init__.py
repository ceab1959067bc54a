"""What all readers and writers stand on: text, tables, JSON records and safe writing."""
