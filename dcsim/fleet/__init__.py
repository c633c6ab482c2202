"""What a policy sees and says, and how well a fleet covers its region."""
