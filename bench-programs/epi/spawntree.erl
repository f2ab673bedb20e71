-module(spawntree).
-export([main/0]).

tree(First, 1, Parent) -> Parent ! First;
tree(First, Leaves, Parent) ->
    Me = self(),
    Share = Leaves div 10,
    Children = [spawn(fun() -> tree(First + Child * Share, Share, Me) end) || Child <- lists:seq(0, 9)],
    Parent ! lists:sum([receive N -> N end || _ <- Children]).

main() ->
    {ok, [Leaves]} = io:fread("", "~d"),
    tree(0, Leaves, self()),
    receive Sum -> io:format("~b~n", [Sum]) end,
    halt().
