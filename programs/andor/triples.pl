% ?- triple(20, A, B, C)
% Right triangles with whole sides, found by trying them all.

triple(Longest, A, B, C) :-
    between(1, Longest, C),
    between(1, C, B),
    between(1, B, A),
    A * A + B * B =:= C * C.
