"""The simulation of the ambulances: incidents, components and KPIs."""
