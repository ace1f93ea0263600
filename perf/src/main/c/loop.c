// A bare UDP sender and receiver: the limit of the machine, with no protocol on top.
// Build: cc -O2 -o loop loop.c xdp.c
#define _GNU_SOURCE
#include "loop.h"
#include <arpa/inet.h>
#include <errno.h>
#include <netinet/udp.h>
#include <sched.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { BATCH = 64, MAX_PAYLOAD = 65507, MAX_SEGMENTS = 128, SLOT_BYTES = 65536, MARK_BYTES = 8 };

static const double PEAK_FACTOR = 1.1, DEPTH_NS = 12e3, MIN_DEPTH_PACKETS = 2, MAX_DEBT_NS = 100e6;
static const double START_WAIT_NS = 30e9, SILENCE_NS = 2e9, FASTEST_BYTES_PER_NS = 25;

static struct {
    double seconds, omit_seconds, bits_per_second, pause_ns;
    int length, cpu, buffer_bytes, batch;
    bool offload;
    const char *xdp_device;
} settings = {.seconds = 10, .length = 1400, .cpu = -1, .buffer_bytes = 4 << 20, .pause_ns = 50e3};

static char memory[SLOT_BYTES] __attribute__((aligned(4096)));
static struct mmsghdr messages[BATCH];
static struct iovec vectors[BATCH];

static void usage(void) {
    fputs("Usage: loop send|recv IPV4 PORT [-t SECONDS] [-O SECONDS] [-l BYTES] [-b BITS_PER_SECOND]\n"
          "            [-g | -x DEVICE] [-A CPU] [-w BYTES] [-m MESSAGES_PER_CALL] [-p MICROSECONDS_BETWEEN_POLLS]\n"
          "Give both ends the same -l and -g (GSO and GRO). The receiver leaves the first -O seconds out of its rate.\n"
          "With -x an end uses that device through AF_XDP.\n",
          stderr);
    exit(2);
}

int check(int result, const char *what) {
    if (result < 0) {
        fprintf(stderr, "loop: %s: %s\n", what, strerror(errno));
        exit(1);
    }
    return result;
}

static int set_option(int fd, int level, int name, int value) {
    return setsockopt(fd, level, name, &value, sizeof value);
}

static double now_ns(void) {
    static time_t origin;
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    origin = origin ? origin : time.tv_sec;
    return (time.tv_sec - origin) * 1e9 + time.tv_nsec;
}

static double min(double a, double b) { return a < b ? a : b; }

static double max(double a, double b) { return a > b ? a : b; }

// Sends up to `count` packets in one call, `segments` to a message, and returns how many left, or -1.
// Every message reads the same bytes, which keeps them in the cache.
static int send_packets(int fd, int count, int segments) {
    if (settings.xdp_device) {
        return xdp_send(min(count, settings.batch));
    }
    if (count <= segments) {
        return send(fd, memory, (size_t)count * settings.length, 0) < 0 ? -1 : count;
    }
    int sent = sendmmsg(fd, messages, min(count / segments, settings.batch), 0);
    return sent < 0 ? -1 : sent * segments;
}

static uint64_t send_unpaced(int fd, int segments, double end_ns) {
    uint64_t sent = 0;
    while (now_ns() < end_ns) {
        sent += check(send_packets(fd, settings.batch * segments, segments), "send");
    }
    return sent;
}

// Spins to each nominal time and sends what is due. A token bucket lets the backlog of a stall out at the peak rate.
static uint64_t send_paced(int fd, int segments, double end_ns) {
    double gap_ns = settings.length * 8e9 / settings.bits_per_second;
    double depth = max(MIN_DEPTH_PACKETS, DEPTH_NS / gap_ns), tokens = depth;
    double next_ns = now_ns(), last_ns = next_ns;
    uint64_t sent = 0;
    for (double now; (now = now_ns()) < end_ns; last_ns = now) {
        tokens = min(depth, tokens + (now - last_ns) * PEAK_FACTOR / gap_ns);
        if (now >= next_ns && tokens >= 1) {
            next_ns = max(next_ns, now - MAX_DEBT_NS);
            int count = check(send_packets(fd, min(tokens, 1 + (now - next_ns) / gap_ns), segments), "send");
            tokens -= count;
            next_ns += count * gap_ns;
            sent += count;
        }
    }
    return sent;
}

static void run_sender(int fd, struct sockaddr_in *address) {
    check(connect(fd, (struct sockaddr *)address, sizeof *address), "connect");
    int segments = 1;
    uint64_t sent = 0;
    if (settings.xdp_device) {
        xdp_open(fd, settings.xdp_device, memory, settings.length);
    } else if (settings.offload) {
        check(set_option(fd, SOL_UDP, UDP_SEGMENT, settings.length), "UDP_SEGMENT");
        // Kernels take 64 or 128 segments, and say so only by refusing more.
        segments = min(MAX_SEGMENTS, MAX_PAYLOAD / settings.length);
        if (segments > 64 && send_packets(fd, segments, segments) > 0) {
            sent = segments;
        } else {
            segments = min(segments, 64);
        }
    }
    for (int i = 0; i < BATCH; i++) {
        vectors[i] = (struct iovec){memory, (size_t)segments * settings.length};
    }
    double end_ns = now_ns() + (settings.omit_seconds + settings.seconds) * 1e9;
    sent += (settings.bits_per_second > 0 ? send_paced : send_unpaced)(fd, segments, end_ns);
    // The closing mark holds the total. It is repeated, since a full socket drops it, until the receiver has gone.
    for (int i = 0; i < 100 && send(fd, &sent, MARK_BYTES, 0) > 0; i++) {
        usleep(5000);
    }
}

static void run_receiver(int fd, struct sockaddr_in *address) {
    if (settings.offload) {
        check(set_option(fd, SOL_UDP, UDP_GRO, 1), "UDP_GRO");
    }
    if (settings.xdp_device) {
        xdp_listen(settings.xdp_device, ntohs(address->sin_port));
    }
    check(bind(fd, (struct sockaddr *)address, sizeof *address), "bind");
    // Every message lands on the same bytes, which keeps them in the cache. Nothing follows the closing mark but itself.
    for (int i = 0; i < BATCH; i++) {
        vectors[i] = (struct iovec){memory, SLOT_BYTES};
    }
    double pause_ns = min(settings.pause_ns, settings.buffer_bytes / FASTEST_BYTES_PER_NS);
    uint64_t bytes = 0, omitted_bytes = 0, sent = 0;
    double first_ns = -1, from_ns = 0, last_ns = now_ns();
    while (sent == 0) {
        int count = settings.xdp_device ? xdp_receive(messages, BATCH, memory, MARK_BYTES)
                                        : recvmmsg(fd, messages, BATCH, MSG_DONTWAIT, NULL);
        double now = now_ns();
        // Polling a nearly empty queue fights the sender for its cache lines, so let a batch gather.
        while (count < BATCH && now_ns() - now < pause_ns) {
        }
        if (count < 0) {
            check(errno == EAGAIN || errno == EINTR ? 0 : -1, "recvmmsg");
            errno = ETIMEDOUT;
            check(now - last_ns > (bytes ? SILENCE_NS : START_WAIT_NS) ? -1 : 0, "waiting for the sender");
            continue;
        }
        for (int i = 0; i < count; i++) {
            unsigned length = messages[i].msg_len;
            if (length % settings.length == MARK_BYTES) {
                memcpy(&sent, memory + length - MARK_BYTES, MARK_BYTES);
                length -= MARK_BYTES;
            }
            bytes += length;
        }
        last_ns = now;
        first_ns = first_ns < 0 ? now : first_ns;
        if (now - first_ns <= settings.omit_seconds * 1e9) {
            from_ns = now;
            omitted_bytes = bytes;
        }
    }
    double packets = (double)bytes / settings.length;
    printf("{\"bits_per_second\": %.0f, \"packets\": %.0f, \"lost_percent\": %.4f}\n",
           (bytes - omitted_bytes) * 8e9 / max(1, last_ns - from_ns), packets, 100 * (1 - packets / sent));
}

static void parse_options(int argc, char **argv) {
    for (int option; (option = getopt(argc, argv, "t:O:l:b:gA:w:m:p:x:")) != -1;) {
        char *end = "";
        double value = strchr("gx?", option) ? 0 : strtod(optarg, &end);
        if (*end || !(value >= 0) || (option != 'b' && value > INT32_MAX)) {
            usage();
        }
        switch (option) {
        case 't': settings.seconds = value; break;
        case 'O': settings.omit_seconds = value; break;
        case 'l': settings.length = value; break;
        case 'b': settings.bits_per_second = value; break;
        case 'g': settings.offload = true; break;
        case 'x': settings.xdp_device = optarg; break;
        case 'A': settings.cpu = value; break;
        case 'w': settings.buffer_bytes = value; break;
        case 'm': settings.batch = value; break;
        case 'p': settings.pause_ns = value * 1e3; break;
        default: usage();
        }
    }
    settings.batch = settings.batch ? settings.batch : BATCH;
    if (settings.length <= MARK_BYTES || settings.length > MAX_PAYLOAD || settings.batch > BATCH || argc - optind != 3) {
        usage();
    }
}

int main(int argc, char **argv) {
    parse_options(argc, argv);
    bool sends = strcmp(argv[optind], "send") == 0;
    int port = atoi(argv[optind + 2]);
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons(port)};
    if ((!sends && strcmp(argv[optind], "recv") != 0) || port < 1 || port > 65535 ||
        inet_pton(AF_INET, argv[optind + 1], &address.sin_addr) != 1) {
        usage();
    }
    if (settings.cpu >= 0) {
        cpu_set_t cpus;
        CPU_ZERO(&cpus);
        CPU_SET(settings.cpu, &cpus);
        check(sched_setaffinity(0, sizeof cpus, &cpus), "pinning");
    }
    int fd = check(socket(AF_INET, SOCK_DGRAM, 0), "socket");
    check(set_option(fd, SOL_SOCKET, SO_SNDBUF, settings.buffer_bytes), "SO_SNDBUF");
    check(set_option(fd, SOL_SOCKET, SO_RCVBUF, settings.buffer_bytes), "SO_RCVBUF");
    memset(memory, 0x5a, sizeof memory);
    for (int i = 0; i < BATCH; i++) {
        messages[i].msg_hdr = (struct msghdr){.msg_iov = &vectors[i], .msg_iovlen = 1};
    }
    (sends ? run_sender : run_receiver)(fd, &address);
    return 0;
}
