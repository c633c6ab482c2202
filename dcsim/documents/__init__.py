"""What each result says, written once. The terminal and the page show the same document."""
