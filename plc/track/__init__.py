"""The track graph, paths over it, and braking curves. Distances are in metres and speeds in m/s."""
