-module(mailboxes).
-export([main/0]).

% Erlang needs no table: a process identifier and a reference are the two fresh names.
clerk() ->
    receive {Owner, Ticket, N} -> Owner ! {Ticket, 2 * N + 1} end,
    clerk().

client(0, Sum, _) -> Sum;
client(Requests, Sum, Clerk) ->
    Ticket = make_ref(),
    Clerk ! {self(), Ticket, Requests},
    receive {Ticket, N} -> client(Requests - 1, Sum + N, Clerk) end.

main() ->
    {ok, [Count, Requests]} = io:fread("", "~d~d"),
    Main = self(),
    Clerk = spawn(fun clerk/0),
    Clients = [spawn(fun() -> Main ! client(Requests, 0, Clerk) end) || _ <- lists:seq(1, Count)],
    io:format("~b~n", [lists:sum([receive Sum -> Sum end || _ <- Clients])]),
    halt().
