"""Plans for fleets whose units differ in their group, their conditions, their limits or costs."""
