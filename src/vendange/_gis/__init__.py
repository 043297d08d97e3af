"""GIS files, rasters and tables, read with no knowledge of vineyards."""
