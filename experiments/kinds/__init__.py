"""One folder for each kind of thing that is simulated. `experiments.registry` lists them."""
