"""What a study of each analysis may say. Each module has its `STUDY_TYPES`."""
