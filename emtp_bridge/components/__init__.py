"""What is physically there: layer stacks, cross-sections, arresters and the shapes of sources."""
