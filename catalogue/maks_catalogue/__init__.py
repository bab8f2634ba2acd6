"""The example calls of every report, and the static site that shows them."""
