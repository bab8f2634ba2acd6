"""What became of each subject: death and the end of the study, each derived once."""
