"""Reports: one offline HTML page, with its figures."""
