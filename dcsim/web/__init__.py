"""`dcsim serve`: forms that call the API, and pages that show its documents."""
