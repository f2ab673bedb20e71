/* The twin of sessions.epi, with the same states. Promela makes no fresh channels, so each process
   passes the index of its own again and again, and forgets the other's when it is done with it. */
#define CLIENTS 10
#define SERVERS 3

chan request = [0] of { byte };
chan own[CLIENTS + SERVERS] = [0] of { byte };
bit ready[CLIENTS + SERVERS];
byte partner[CLIENTS + SERVERS];

active [CLIENTS] proctype client() {
  byte session;
  do
  :: ready[_pid] = 1;
     request ! _pid;
     own[_pid] ? session;
     atomic {
       own[session] ? _;
       d_step { ready[session] = 0; partner[session] = 0; ready[_pid] = 0; session = 0 }
     }
  od
}

active [SERVERS] proctype server() {
  do
  :: ready[_pid] = 1;
     request ? partner[_pid];
     own[partner[_pid]] ! _pid;
     own[_pid] ! _pid
  od
}
