"""What the regression frameworks regress on."""
