# Only the parts that the scenario names.
{}
