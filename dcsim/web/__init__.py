"""dcsim in the browser: take a request, call the API, show the document."""
