"""Block diagrams, their components, and the forms in which they are computed.

`blocks` and `events` are what users write, `nodes` their flat form, and `storage` their JSON. `sources` (with
`laws`) says what is known of each component, and a `tree` joins the two. `gate_layout` compiles its gates to
a `decision_diagram`. `standby_sums` and `warm_standby` integrate standbys, and `resamples` draws systems.
"""
