"""From an OpenStreetMap extract to the roads, the sites and the backdrop of a region."""
