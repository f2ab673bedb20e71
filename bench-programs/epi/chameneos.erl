-module(chameneos).
-export([main/0]).

mall(0) ->
    receive {_, Late} -> Late ! closed end,
    mall(0);
mall(Meetings) ->
    receive {One, First} -> ok end,
    receive {Other, Second} -> ok end,
    First ! Other,
    Second ! One,
    mall(Meetings - 1).

creature(Colour, Met, Mall) ->
    Mall ! {Colour, self()},
    receive
        closed -> Met;
        Colour -> creature(Colour, Met + 1, Mall);
        Other -> creature(3 - Colour - Other, Met + 1, Mall)
    end.

main() ->
    {ok, [Count, Meetings]} = io:fread("", "~d~d"),
    Main = self(),
    Mall = spawn(fun() -> mall(Meetings) end),
    Creatures = [spawn(fun() -> Main ! creature(I rem 3, 0, Mall) end) || I <- lists:seq(1, Count)],
    io:format("~b~n", [lists:sum([receive Met -> Met end || _ <- Creatures])]),
    halt().
