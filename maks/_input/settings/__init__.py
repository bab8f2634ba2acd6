"""What the user sets: options, global parameters, DEFSTUDY.TXT and `where`."""
