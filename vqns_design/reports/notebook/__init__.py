"""Results in a notebook: HTML views and xarray Datasets. `views` leads here."""
