"""Track reservation without a central interlocking: wayside tables, and trains that reserve in them.

Safety rests on these:
    table         the rules by which a table may change
    wayside       applies them to trains' orders, over one `resource` each
    route         what a train has reserved and promised, stored before it acts
    bookings      its copy of the tables
    itinerary     what it reserves, and when it may release
    odometry      where its front is (`wholeness` proves its tail, and `placing` its start)
    authority     how far it may go (`neighbours` settles that with trains in the same section)
    supervision   keeps it within that, on the `curves`
    onboard       steps a train's parts in order

These only decide what to ask for, so a mistake in them can stop trains but not endanger them:
    legs, planner, board
"""
