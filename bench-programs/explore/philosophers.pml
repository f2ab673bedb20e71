/* The twin of philosophers.epi, with the same states. */
#define N 11
#define FIRST (_pid == N - 1 -> 0 : _pid)
#define SECOND (_pid == N - 1 -> N - 1 : _pid + 1)

bit taken[N], hungry[N];

active [N] proctype philosopher() {
  do
  :: hungry[_pid] = 1;
     d_step { !taken[FIRST] -> taken[FIRST] = 1 };
     d_step { !taken[SECOND] -> taken[SECOND] = 1 };
     d_step { taken[FIRST] = 0; taken[SECOND] = 0; hungry[_pid] = 0 }
  od
}
