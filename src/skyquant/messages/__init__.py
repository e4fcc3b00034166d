"""What a user is told beside the numbers: notices, verdicts, progress and failures."""
