-module(buffer).
-export([main/0]).

% Erlang has no output guards: both sides ask, and a selective receive picks whom to answer.
buffer(Size, Items) ->
    receive
        {put, From, Item} when Size < 4 -> From ! ok, buffer(Size + 1, Items ++ [Item]);
        {get, From} when Size > 0 -> From ! hd(Items), buffer(Size - 1, tl(Items))
    end.

producer(0, _) -> ok;
producer(Items, Buffer) ->
    Buffer ! {put, self(), Items},
    receive ok -> producer(Items - 1, Buffer) end.

consumer(0, Sum, _) -> Sum;
consumer(Items, Sum, Buffer) ->
    Buffer ! {get, self()},
    receive Item -> consumer(Items - 1, Sum + Item, Buffer) end.

main() ->
    {ok, [Items]} = io:fread("", "~d"),
    Main = self(),
    Buffer = spawn(fun() -> buffer(0, []) end),
    [spawn(fun() -> producer(Items, Buffer) end) || _ <- [1, 2]],
    Consumers = [spawn(fun() -> Main ! consumer(Items, 0, Buffer) end) || _ <- [1, 2]],
    io:format("~b~n", [lists:sum([receive Sum -> Sum end || _ <- Consumers])]),
    halt().
