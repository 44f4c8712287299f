"""What `comparison.ipynb` calls: the `differences` between runs, and their `tables` and `figures`.

Users keep copies of that notebook, so the names that it uses are public.
"""
