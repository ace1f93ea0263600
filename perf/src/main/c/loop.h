// What the two files of the C loop share.
#pragma once
#include <sys/socket.h>

// Returns the result of a system call, or exits with the reason if it is negative.
int check(int result, const char *what);

// Opens an AF_XDP socket on `device`, and builds the frame that the connected UDP socket `udp` would send.
// The peer must be on that link, and in the neighbour table already.
void xdp_open(int udp, const char *device, const char *payload, int length);

// Sends the frame `count` times, at most 64, and returns once the last has left.
int xdp_send(int count);

// Opens an AF_XDP socket on `device`, and has the packets for a UDP port redirected to it.
void xdp_listen(const char *device, int port);

// Does what recvmmsg does, but gives only each datagram's length. One of `mark_bytes` is copied to `mark`.
int xdp_receive(struct mmsghdr *messages, int most, char *mark, unsigned mark_bytes);
