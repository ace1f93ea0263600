package io.evenflow.tfrc.cc.live;

/** What the path carries for this flow, in bytes a second, and how sure that is. */
final class CapacityEstimator {
    /** One experiment can be misled by a burst of loss or a change of route, so it takes this many. */
    private static final int CONFIRMATIONS = 2;

    private double rate;
    private double measured;

    private int timesFull;
    private int timesRoom;

    /** Takes the result of an experiment that filled the link, with the least and the most that its arms carried. */
    void onFull(double leastRate, double mostRate) {
        rate = mostRate;
        measured = leastRate;

        timesFull = Math.min(timesFull + 1, CONFIRMATIONS);
        timesRoom = 0;
    }

    /** Takes the rate of a link that is so plainly full that it needs no second opinion. */
    void onFlooded(double linkRate) {
        onFull(linkRate, linkRate);
        timesFull = CONFIRMATIONS;
    }

    /** Takes a rate that an experiment found room for. Each further one in a row cancels one that found none. */
    void onRoom(double carriedRate) {
        rate = carriedRate;
        if (timesRoom++ > 0) {
            timesFull = Math.max(0, timesFull - 1);
        }
    }

    /** Takes a rate that nothing speaks against, and no experiment has tested. */
    void assume(double untestedRate) {
        rate = untestedRate;
        timesRoom = 0;
    }

    /** Takes the rate that was delivered when a symptom first showed. */
    void onSymptom(double deliveredRate) {
        measured = deliveredRate;
    }

    /** Takes the link's rate by a train of packets, which sees neither a policer nor other flows, or 0. */
    void onTrain(double linkRate) {
        rate = linkRate;
        measured = linkRate;
    }

    /** Follows the rate that a congested path carries. */
    void track(double carriedRate) {
        rate = carriedRate;
    }

    void forget() {
        timesFull = 0;
        measured = 0;
    }

    double rate() {
        return rate;
    }

    /** Returns the least that the link carried when it was last seen full, or 0. */
    double measured() {
        return measured;
    }

    boolean wasFull() {
        return timesFull > 0;
    }

    boolean isConfirmed() {
        return timesFull >= CONFIRMATIONS;
    }
}
