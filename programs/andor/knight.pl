% ?- tour(4, 3, Squares)
% A knight's tours of a board, from one corner.

tour(Width, Height, Squares) :-
    Moves is Width * Height - 1,
    jumps(Moves, Width, Height, [1/1], Squares).

jumps(0, _, _, Squares, Squares).
jumps(Moves, Width, Height, [X/Y|Earlier], Squares) :-
    Moves > 0,
    jump(DX, DY),
    NewX is X + DX, NewX >= 1, NewX =< Width,
    NewY is Y + DY, NewY >= 1, NewY =< Height,
    unvisited(Earlier, NewX/NewY),
    Left is Moves - 1,
    jumps(Left, Width, Height, [NewX/NewY, X/Y|Earlier], Squares).

jump(1, 2).  jump(2, 1).  jump(2, -1).  jump(1, -2).
jump(-1, -2).  jump(-2, -1).  jump(-2, 1).  jump(-1, 2).

unvisited([], _).
unvisited([Other|Squares], Square) :- Other \= Square, unvisited(Squares, Square).
