/*
 * One end of a connection over Linux's own DCCP sockets.
 *
 *   peer listen|connect|pipe send|receive [-a ADDRESS] [-p PORT] [-s SERVICE] [-t CCID] [-r CCID] [-n DATAGRAMS] [-w]
 *
 * -t and -r allow only that CCID for sending or receiving; without them the kernel offers its default list. A sender
 * closes when it has sent -n datagrams or, with -w, waits for the other end to close. "pipe" opens no socket: it writes
 * the same datagrams to standard output, or checks them on standard input.
 *
 * It prints "listening" when it is, and always ends with one line: "done" and KEY=VALUE pairs.
 */
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <errno.h>
#include <linux/dccp.h>
#include <poll.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
    DATAGRAM_BYTES = 1316, /* What the relay cuts its standard input into. */
    GAP_US = 5000,         /* About 2 Mbit/s, which an emulated CPU keeps up with. */
    LIFETIME_S = 30,
    ACCEPT_MS = 15000,
    LINGER_S = 5,
};

/* The kernel's struct tfrc_tx_info, which it does not export. */
struct sender_info {
    uint64_t rate, receive_rate;
    uint32_t equation_rate, rtt_us, loss_event_ppm, timeout_us, gap_us;
};

static struct {
    const char *address;
    uint16_t port;
    uint32_t service, datagrams;
    uint8_t tx_ccid, rx_ccid;
    bool waits;
} settings = {.address = "0.0.0.0", .port = 5001};

static struct {
    unsigned long packets, bytes, intact;
    int tx_ccid, rx_ccid;
    struct sender_info sender;
} seen;

static FILE *report;

static _Noreturn void finish(const char *failed_call) {
    const char *error = failed_call ? strerrorname_np(errno) : "none";
    fprintf(report, "done error=%s call=%s packets=%lu bytes=%lu intact=%lu tx_ccid=%d rx_ccid=%d p=%.6f rtt_us=%u\n",
            error, failed_call ? failed_call : "none", seen.packets, seen.bytes, seen.intact, seen.tx_ccid,
            seen.rx_ccid, seen.sender.loss_event_ppm / 1e6, seen.sender.rtt_us);
    exit(failed_call != NULL);
}

static _Noreturn void misuse(void) {
    errno = EINVAL;
    finish("usage");
}

static long must(long result, const char *call) {
    if (result < 0) {
        finish(call);
    }
    return result;
}

/* The first alarm interrupts the call that waits. If there was none, the next one does. */
static void on_alarm(int number) {
    (void)number;
    alarm(1);
}

/* A datagram is its number and then bytes that follow from it, so each can be checked whatever else was lost. */
static void fill(uint8_t *datagram, uint32_t number) {
    memcpy(datagram, &number, sizeof number);
    uint32_t state = number;
    for (size_t i = sizeof number; i < DATAGRAM_BYTES; i++) {
        state = state * 1664525 + 1013904223;
        datagram[i] = state >> 24;
    }
}

/* Counts a datagram as intact only if it is also later than the last, so a copy does not pass. */
static void take(const uint8_t *datagram, size_t length) {
    static uint32_t next_number;
    uint8_t expected[DATAGRAM_BYTES];
    uint32_t number;
    seen.packets++;
    seen.bytes += length;
    if (length != DATAGRAM_BYTES) {
        return;
    }
    memcpy(&number, datagram, sizeof number);
    fill(expected, number);
    if (number >= next_number && memcmp(datagram, expected, length) == 0) {
        seen.intact++;
        next_number = number + 1;
    }
}

static void set_option(int fd, int level, int name, const void *value, socklen_t length) {
    must(setsockopt(fd, level, name, value, length), "setsockopt");
}

static void get_option(int fd, int name, void *value, socklen_t length) {
    must(getsockopt(fd, SOL_DCCP, name, value, &length), "getsockopt");
}

static int open_connection(bool listens) {
    struct sockaddr_in v4 = {.sin_family = AF_INET, .sin_port = htons(settings.port)};
    struct sockaddr_in6 v6 = {.sin6_family = AF_INET6, .sin6_port = htons(settings.port)};
    bool is_v6 = inet_pton(AF_INET6, settings.address, &v6.sin6_addr) == 1;
    if (!is_v6 && inet_pton(AF_INET, settings.address, &v4.sin_addr) != 1) {
        misuse();
    }
    struct sockaddr *end = is_v6 ? (struct sockaddr *)&v6 : (struct sockaddr *)&v4;
    socklen_t end_length = is_v6 ? sizeof v6 : sizeof v4;
    int fd = must(socket(end->sa_family, SOCK_DCCP, IPPROTO_DCCP), "socket");
    uint32_t service = htonl(settings.service);
    set_option(fd, SOL_DCCP, DCCP_SOCKOPT_SERVICE, &service, sizeof service);
    if (settings.tx_ccid) {
        set_option(fd, SOL_DCCP, DCCP_SOCKOPT_TX_CCID, &settings.tx_ccid, 1);
    }
    if (settings.rx_ccid) {
        set_option(fd, SOL_DCCP, DCCP_SOCKOPT_RX_CCID, &settings.rx_ccid, 1);
    }
    if (!listens) {
        must(connect(fd, end, end_length), "connect");
        return fd;
    }
    must(bind(fd, end, end_length), "bind");
    must(listen(fd, 1), "listen");
    fputs("listening\n", report);
    /* Any input from the host ends the wait: it has seen its client refused. */
    struct pollfd waits[] = {{.fd = fd, .events = POLLIN}, {.fd = STDIN_FILENO, .events = POLLIN}};
    must(poll(waits, 2, ACCEPT_MS), "poll");
    if (!waits[0].revents) {
        errno = ENOTCONN;
        finish("accept");
    }
    return must(accept(fd, NULL, NULL), "accept");
}

static void receive_until_closed(int fd) {
    static uint8_t datagram[65536];
    size_t length;
    while ((length = must(recv(fd, datagram, sizeof datagram, 0), "recv")) > 0) {
        take(datagram, length);
    }
    /* After a CloseReq, close() would stop the kernel from repeating a lost Close. The last Reset may never come. */
    struct sockaddr_storage other;
    for (int i = 0; i < LINGER_S * 10 && !getpeername(fd, (struct sockaddr *)&other, &(socklen_t){sizeof other}); i++) {
        usleep(100000);
    }
    /* A Reset reads as the end of the data, whatever its code. */
    must(getsockopt(fd, SOL_SOCKET, SO_ERROR, &errno, &(socklen_t){sizeof errno}), "getsockopt");
    if (errno != 0) {
        finish("recv");
    }
}

static void send_all(int fd) {
    uint8_t datagram[DATAGRAM_BYTES];
    while (seen.packets < settings.datagrams) {
        fill(datagram, seen.packets);
        /* EAGAIN is a full queue, even on a socket that blocks. */
        if (send(fd, datagram, sizeof datagram, MSG_NOSIGNAL) >= 0) {
            seen.packets++;
            seen.bytes += sizeof datagram;
        } else if (errno != EAGAIN) {
            finish("send");
        }
        if (seen.tx_ccid == DCCPC_CCID3) {
            get_option(fd, DCCP_SOCKOPT_CCID_TX_INFO, &seen.sender, sizeof seen.sender);
        }
        must(usleep(GAP_US), "send");
    }
}

static void use_socket(bool listens, bool sends) {
    int fd = open_connection(listens);
    get_option(fd, DCCP_SOCKOPT_TX_CCID, &seen.tx_ccid, sizeof seen.tx_ccid);
    get_option(fd, DCCP_SOCKOPT_RX_CCID, &seen.rx_ccid, sizeof seen.rx_ccid);
    /* Without this, close() throws away what CCID 3 has not yet let out. */
    set_option(fd, SOL_SOCKET, SO_LINGER, &(struct linger){1, LINGER_S}, sizeof(struct linger));
    if (sends) {
        send_all(fd);
    }
    if (!sends || settings.waits) {
        receive_until_closed(fd);
    }
    must(close(fd), "close");
}

static void use_pipe(bool sends) {
    uint8_t datagram[DATAGRAM_BYTES];
    size_t length;
    for (; sends && seen.packets < settings.datagrams; seen.packets++) {
        fill(datagram, seen.packets);
        seen.bytes += must(write(STDOUT_FILENO, datagram, sizeof datagram), "write");
    }
    while (!sends && (length = fread(datagram, 1, sizeof datagram, stdin)) > 0) {
        take(datagram, length);
    }
}

int main(int count, char **arguments) {
    report = stdout;
    setlinebuf(stdout);
    for (int flag; (flag = getopt(count, arguments, "a:p:s:t:r:n:w")) != -1;) {
        switch (flag) {
        case 'a': settings.address = optarg; break;
        case 'p': settings.port = atoi(optarg); break;
        case 's': settings.service = strtoul(optarg, NULL, 10); break;
        case 't': settings.tx_ccid = atoi(optarg); break;
        case 'r': settings.rx_ccid = atoi(optarg); break;
        case 'n': settings.datagrams = strtoul(optarg, NULL, 10); break;
        case 'w': settings.waits = true; break;
        default: misuse();
        }
    }
    if (count - optind != 2) {
        misuse();
    }
    const char *role = arguments[optind], *direction = arguments[optind + 1];
    bool listens = strcmp(role, "listen") == 0, sends = strcmp(direction, "send") == 0;
    if (!sends && strcmp(direction, "receive") != 0) {
        misuse();
    }
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = on_alarm}, NULL);
    alarm(LIFETIME_S);
    if (listens || strcmp(role, "connect") == 0) {
        use_socket(listens, sends);
    } else if (strcmp(role, "pipe") == 0) {
        report = sends ? stderr : stdout;
        use_pipe(sends);
    } else {
        misuse();
    }
    finish(NULL);
}
