"""Components and communities, and how good they are."""
