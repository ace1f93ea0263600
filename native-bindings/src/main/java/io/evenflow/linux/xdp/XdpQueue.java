package io.evenflow.linux.xdp;

import org.agrona.concurrent.UnsafeBuffer;

/** One queue of an interface, which sends and receives Ethernet frames in this process's memory. */
public final class XdpQueue implements AutoCloseable {

    private final XdpDriver driver;
    private final XdpRings rings;
    private final int id;
    private final TransmitQueue transmit;
    private final ReceiveQueue receive;

    /** Takes rings whose fill ring already holds every frame for receiving. */
    XdpQueue(XdpDriver driver, XdpRings rings, int id) {
        this.driver = driver;
        this.rings = rings;
        this.id = id;
        transmit = new TransmitQueue(driver, rings);
        receive = new ReceiveQueue(driver, rings);
    }

    /** Returns its number among the interface's queues. */
    public int id() {
        return id;
    }

    public TransmitQueue transmit() {
        return transmit;
    }

    public ReceiveQueue receive() {
        return receive;
    }

    public UnsafeBuffer frames() {
        return driver.frames();
    }

    /** Returns the room in each frame. */
    public int frameBytes() {
        return driver.frameBytes();
    }

    /** Returns whether the NIC reads and writes the frames in place. Otherwise the kernel copies each. */
    public boolean zeroCopy() {
        return driver.zeroCopy();
    }

    /** Returns a descriptor that is readable while frames wait, or -1 if there is none. */
    public int fd() {
        return driver.fd();
    }

    /** Closes it, after which it sends and receives nothing. A ring that stayed mapped would keep the queue taken. */
    @Override
    public void close() {
        transmit.close();
        receive.close();
        rings.close();
        driver.close();
    }
}
