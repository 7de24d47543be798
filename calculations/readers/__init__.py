"""From the files that people write to exact values, or to a refusal that names the place."""
