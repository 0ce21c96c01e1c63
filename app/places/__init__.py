"""Towns and postcodes, offline. The data are GeoNames' (CC BY 4.0), and load at first use."""
