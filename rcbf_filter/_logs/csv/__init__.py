"""CSV files, as loggers, spreadsheets and people save them."""
