"""Score life predictions: `cases` cuts real records, `truths` simulates, and `methods` predicts."""
