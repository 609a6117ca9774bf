-- One row for each kind of claim on a machine's time, strongest first, and the state that it stands for.
select * from (values
    (0, 'calendar', 'planned'),
    (1, 'planned', 'planned'),
    (2, 'down', 'down'),
    (3, 'blocked', 'blocked'),
    (4, 'starved', 'starved'),
    (5, 'idle', 'idle'),
    (6, 'running', 'running'),
    (7, 'unknown', 'unknown'),
    (8, 'between stops', 'running'),
    (9, 'nothing', 'unknown')
) ranks (rank, claim, state)
