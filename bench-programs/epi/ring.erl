-module(ring).
-export([main/0]).

relay(Id, Right) ->
    receive
        0 -> io:format("~b~n", [Id]), halt();
        Token -> Right ! Token - 1, relay(Id, Right)
    end.

main() ->
    {ok, [Size, Hops]} = io:fread("", "~d~d"),
    Link = fun(Id, Right) -> spawn(fun() -> relay(Id, Right) end) end,
    Second = lists:foldr(Link, self(), lists:seq(2, Size)),
    self() ! Hops,
    relay(1, Second).
