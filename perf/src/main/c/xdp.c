// The C loop through AF_XDP in copy mode: one prebuilt IPv4 frame is sent again and again, and counted unread.
#define _GNU_SOURCE
#include "loop.h"
#include <errno.h>
#include <linux/bpf.h>
#include <linux/if_xdp.h>
#include <net/ethernet.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <netinet/ip.h>
#include <netinet/udp.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { FRAME_BYTES = 2048, RING_ENTRIES = 4096, BIND_TRIES = 300, BIND_PAUSE_US = 10000, MAX_KICKS = 1000000 };

struct ring {
    uint32_t *producer, *consumer;
    void *entries;
};

struct __attribute__((packed)) headers {
    struct ether_header ethernet;
    struct iphdr ip;
    struct udphdr udp;
};

// A sender uses only the first frame.
static unsigned char frame[RING_ENTRIES * FRAME_BYTES] __attribute__((aligned(4096)));
static struct ring transmit, completion, fill, receive;
static int fd;

// RFC 1071, over the frame's bytes from `from` up to `to`.
static uint16_t checksum(uint32_t sum, int from, int to) {
    for (int i = from; i < to; i++) {
        sum += (i - from) % 2 ? frame[i] : frame[i] << 8;
    }
    while (sum >> 16) {
        sum = (sum & 0xffff) + (sum >> 16);
    }
    return htons(~sum);
}

static int build_frame(int udp, const char *device, const char *payload, int length) {
    struct sockaddr_in from, to;
    check(getsockname(udp, (struct sockaddr *)&from, &(socklen_t){sizeof from}), "getsockname");
    check(getpeername(udp, (struct sockaddr *)&to, &(socklen_t){sizeof to}), "getpeername");
    struct ifreq link = {0};
    struct arpreq neighbour = {0};
    snprintf(link.ifr_name, sizeof link.ifr_name, "%s", device);
    snprintf(neighbour.arp_dev, sizeof neighbour.arp_dev, "%s", device);
    memcpy(&neighbour.arp_pa, &to, sizeof to);
    int ip_bytes = sizeof(struct iphdr) + sizeof(struct udphdr) + length, end = ETH_HLEN + ip_bytes;
    check(ioctl(udp, SIOCGIFMTU, &link), device);
    errno = EMSGSIZE;
    check(ip_bytes > link.ifr_mtu || end > FRAME_BYTES ? -1 : 0, device);
    check(ioctl(udp, SIOCGIFHWADDR, &link), device);
    check(ioctl(udp, SIOCGARP, &neighbour), "finding the receiver in the neighbour table");

    struct headers *headers = (struct headers *)frame;
    *headers = (struct headers){
        .ethernet.ether_type = htons(ETHERTYPE_IP),
        .ip = {.version = 4, .ihl = 5, .tot_len = htons(ip_bytes), .frag_off = htons(IP_DF), .ttl = IPDEFTTL,
               .protocol = IPPROTO_UDP, .saddr = from.sin_addr.s_addr, .daddr = to.sin_addr.s_addr},
        .udp = {.source = from.sin_port, .dest = to.sin_port, .len = htons(sizeof(struct udphdr) + length)}};
    memcpy(headers->ethernet.ether_dhost, neighbour.arp_ha.sa_data, ETH_ALEN);
    memcpy(headers->ethernet.ether_shost, link.ifr_hwaddr.sa_data, ETH_ALEN);
    memcpy(frame + sizeof *headers, payload, length);
    int udp_start = ETH_HLEN + sizeof(struct iphdr);
    headers->ip.check = checksum(0, ETH_HLEN, udp_start);
    // RFC 768: the pseudo-header's addresses lie just before the UDP header, and a sum of zero is sent as all ones.
    uint16_t sum = checksum(IPPROTO_UDP + end - udp_start, udp_start - 2 * sizeof(in_addr_t), end);
    headers->udp.check = sum ? sum : 0xffff;
    return end;
}

static struct ring map_ring(struct xdp_ring_offset *offsets, size_t entry_bytes, off_t which) {
    char *base = mmap(NULL, offsets->desc + RING_ENTRIES * entry_bytes, PROT_READ | PROT_WRITE,
                      MAP_SHARED | MAP_POPULATE, fd, which);
    check(base == MAP_FAILED ? -1 : 0, "mapping a ring");
    return (struct ring){(uint32_t *)(base + offsets->producer), (uint32_t *)(base + offsets->consumer),
                         base + offsets->desc};
}

static void open_socket(const char *device) {
    fd = check(socket(AF_XDP, SOCK_RAW, 0), "opening an AF_XDP socket");
    struct xdp_umem_reg memory = {.addr = (uintptr_t)frame, .len = sizeof frame, .chunk_size = FRAME_BYTES};
    check(setsockopt(fd, SOL_XDP, XDP_UMEM_REG, &memory, sizeof memory), "XDP_UMEM_REG");
    const int rings[] = {XDP_UMEM_FILL_RING, XDP_UMEM_COMPLETION_RING, XDP_TX_RING, XDP_RX_RING};
    for (size_t i = 0; i < sizeof rings / sizeof *rings; i++) {
        check(setsockopt(fd, SOL_XDP, rings[i], &(int){RING_ENTRIES}, sizeof(int)), "sizing a ring");
    }
    struct xdp_mmap_offsets offsets;
    check(getsockopt(fd, SOL_XDP, XDP_MMAP_OFFSETS, &offsets, &(socklen_t){sizeof offsets}), "XDP_MMAP_OFFSETS");
    transmit = map_ring(&offsets.tx, sizeof(struct xdp_desc), XDP_PGOFF_TX_RING);
    completion = map_ring(&offsets.cr, sizeof(uint64_t), XDP_UMEM_PGOFF_COMPLETION_RING);
    fill = map_ring(&offsets.fr, sizeof(uint64_t), XDP_UMEM_PGOFF_FILL_RING);
    receive = map_ring(&offsets.rx, sizeof(struct xdp_desc), XDP_PGOFF_RX_RING);
    struct sockaddr_xdp queue = {.sxdp_family = AF_XDP, .sxdp_flags = XDP_COPY, .sxdp_ifindex = if_nametoindex(device)};
    // The kernel frees a queue some time after its last socket has closed.
    for (int tries = 1; bind(fd, (struct sockaddr *)&queue, sizeof queue) < 0; tries++) {
        check(errno == EBUSY && tries < BIND_TRIES ? 0 : -1, "binding the AF_XDP socket");
        usleep(BIND_PAUSE_US);
    }
}

void xdp_open(int udp, const char *device, const char *payload, int length) {
    int frame_bytes = build_frame(udp, device, payload, length);
    open_socket(device);
    // Every descriptor names the same frame, which keeps it in the cache.
    for (int i = 0; i < RING_ENTRIES; i++) {
        ((struct xdp_desc *)transmit.entries)[i] = (struct xdp_desc){.len = frame_bytes};
    }
}

static int bpf(int command, union bpf_attr attributes, const char *what) {
    return check(syscall(SYS_bpf, command, &attributes, sizeof attributes), what);
}

// Attaches the least program that can do the job: it redirects whatever has the port where IPv4's UDP has it.
static void redirect_port(const char *device, int port) {
    static union bpf_attr zero;
    union bpf_attr map = zero, entry = zero, load = zero, link = zero;
    map.map_type = BPF_MAP_TYPE_XSKMAP;
    map.key_size = map.value_size = sizeof(int);
    map.max_entries = 1;
    entry.map_fd = bpf(BPF_MAP_CREATE, map, "making the socket map");
    entry.key = (uintptr_t)&(int){0};
    entry.value = (uintptr_t)&fd;
    bpf(BPF_MAP_UPDATE_ELEM, entry, "filling the socket map");
    const struct bpf_insn code[] = {
        {BPF_LDX | BPF_MEM | BPF_W, 2, 1, offsetof(struct xdp_md, data), 0},
        {BPF_LDX | BPF_MEM | BPF_W, 3, 1, offsetof(struct xdp_md, data_end), 0},
        {BPF_ALU64 | BPF_MOV, 0, 0, 0, XDP_PASS},
        {BPF_ALU64 | BPF_ADD, 2, 0, 0, sizeof(struct headers)},
        {BPF_JMP | BPF_JGT | BPF_X, 2, 3, 7, 0},
        {BPF_LDX | BPF_MEM | BPF_H, 4, 2, (int)offsetof(struct headers, udp.dest) - (int)sizeof(struct headers), 0},
        {BPF_JMP | BPF_JNE, 4, 0, 5, htons(port)},
        {BPF_LDX | BPF_MEM | BPF_W, 2, 1, offsetof(struct xdp_md, rx_queue_index), 0},
        {BPF_LD | BPF_DW | BPF_IMM, 1, BPF_PSEUDO_MAP_FD, 0, entry.map_fd},
        {0},
        {BPF_ALU64 | BPF_MOV, 3, 0, 0, XDP_PASS},
        {BPF_JMP | BPF_CALL, 0, 0, 0, BPF_FUNC_redirect_map},
        {BPF_JMP | BPF_EXIT, 0, 0, 0, 0}};
    load.prog_type = BPF_PROG_TYPE_XDP;
    load.insns = (uintptr_t)code;
    load.insn_cnt = sizeof code / sizeof *code;
    load.license = (uintptr_t)"";
    link.link_create.prog_fd = bpf(BPF_PROG_LOAD, load, "loading the XDP program");
    link.link_create.target_ifindex = if_nametoindex(device);
    link.link_create.attach_type = BPF_XDP;
    bpf(BPF_LINK_CREATE, link, "attaching the XDP program");
}

void xdp_listen(const char *device, int port) {
    open_socket(device);
    for (int i = 0; i < RING_ENTRIES; i++) {
        ((uint64_t *)fill.entries)[i] = (uint64_t)i * FRAME_BYTES;
    }
    __atomic_store_n(fill.producer, RING_ENTRIES, __ATOMIC_RELEASE);
    redirect_port(device, port);
}

int xdp_receive(struct mmsghdr *messages, int most, char *mark, unsigned mark_bytes) {
    uint32_t next = *receive.consumer, waiting = __atomic_load_n(receive.producer, __ATOMIC_ACQUIRE) - next;
    int count = waiting < (uint32_t)most ? (int)waiting : most;
    for (int i = 0; i < count; i++, next++) {
        struct xdp_desc *entry = (struct xdp_desc *)receive.entries + next % RING_ENTRIES;
        messages[i].msg_len = entry->len - sizeof(struct headers);
        if (messages[i].msg_len == mark_bytes) {
            memcpy(mark, frame + entry->addr + sizeof(struct headers), mark_bytes);
        }
        ((uint64_t *)fill.entries)[next % RING_ENTRIES] = entry->addr;
    }
    __atomic_store_n(receive.consumer, next, __ATOMIC_RELEASE);
    __atomic_store_n(fill.producer, next + RING_ENTRIES, __ATOMIC_RELEASE);
    errno = EAGAIN;
    return count ? count : -1;
}

int xdp_send(int count) {
    uint32_t end = *transmit.producer + count;
    __atomic_store_n(transmit.producer, end, __ATOMIC_RELEASE);
    // Copy mode sends only some of the frames for each kick. EBUSY is a frame that the device dropped.
    for (int kicks = 0; __atomic_load_n(transmit.consumer, __ATOMIC_ACQUIRE) != end; kicks++) {
        if (sendto(fd, NULL, 0, MSG_DONTWAIT, NULL, 0) < 0) {
            check((errno == EAGAIN || errno == EBUSY) && kicks < MAX_KICKS ? 0 : -1, "sending through AF_XDP");
        }
        __atomic_store_n(completion.consumer, __atomic_load_n(completion.producer, __ATOMIC_ACQUIRE), __ATOMIC_RELEASE);
    }
    return count;
}
