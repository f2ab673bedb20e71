/* The twin of scheduler.epi, with the same states. */
#define N 10
#define NEXT ((_pid + 1) % N)

chan turn[N] = [0] of { bit };
bit ready[N], working[N];

active [N] proctype cycler() {
  do
  :: ready[_pid] = 1;
     turn[_pid] ? 0;
     d_step { ready[_pid] = 0; working[_pid] = 1 };
     if
     :: working[_pid] = 0; turn[NEXT] ! 0
     :: turn[NEXT] ! 0; working[_pid] = 0
     fi
  od
}

active proctype starter() {
  turn[0] ! 0;
end: false
}
