"""The papers' series that the general reader cannot express, by the name that a study gives under `prepared`."""

# Name: the module, whose function of the same name takes the datasets' files, and those datasets.
SOURCES: dict[str, tuple[str, list[str]]] = {
    "synthetic-seir": ("synthetic", []),
    "measles-england-wales": ("measles", []),
    "measles-cities": ("measles", []),
    "measles-districts": ("measles", []),
    "scarlet-fever": ("scarlet_fever", ["scarlet-fever-china"]),
    "influenza-germany-age": ("age_groups", ["influenza-germany-age", "population-by-age", "contacts-prem-2017"]),
    "influenza-china-age": ("age_groups", ["influenza-china-age", "contacts-prem-2017"]),
    "influenza-us": ("influenza_us", ["influenza-us-ili", "influenza-us-deaths", "influenza-us-vaccination"]),
    "covid-california": ("covid_california", ["covid-california-cases", "covid-california-vaccination"]),
}
# The built-in model that a simulated series comes from.
SIMULATED_FROM = {"synthetic-seir": "seir-births"}
