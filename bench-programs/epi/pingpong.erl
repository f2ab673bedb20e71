-module(pingpong).
-export([main/0]).

server(Client) ->
    receive Ball -> Client ! Ball + 1 end,
    server(Client).

client(0, Ball, _) -> Ball;
client(Rounds, Ball, Server) ->
    Server ! Ball,
    receive Back -> client(Rounds - 1, Back, Server) end.

main() ->
    {ok, [Rounds]} = io:fread("", "~d"),
    Client = self(),
    Server = spawn(fun() -> server(Client) end),
    io:format("~b~n", [client(Rounds, 0, Server)]),
    halt().
