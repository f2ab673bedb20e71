-module(sieve).
-export([main/0]).

% A process cannot hand its mailbox over, so here the sink becomes the filter and spawns a new sink.
sink(Count) ->
    receive
        0 -> io:format("~b~n", [Count]), halt();
        Prime -> filter(Prime, spawn(fun() -> sink(Count + 1) end))
    end.

filter(Prime, To) ->
    receive
        0 -> To ! 0;
        N when N rem Prime =:= 0 -> filter(Prime, To);
        N -> To ! N, filter(Prime, To)
    end.

main() ->
    {ok, [Limit]} = io:fread("", "~d"),
    First = spawn(fun() -> sink(0) end),
    lists:foreach(fun(N) -> First ! N end, lists:seq(2, Limit)),
    First ! 0.
