"""Opening a source of text: files and pipes, compression and encodings. The folders read and write the formats."""
