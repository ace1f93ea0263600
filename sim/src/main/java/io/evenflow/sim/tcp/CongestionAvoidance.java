package io.evenflow.sim.tcp;

/** How a TCP flow's window, in segments, grows outside slow start and falls at a congestion event. */
interface CongestionAvoidance {
    /** Returns the window after one more segment has been acknowledged. */
    double onAck(double window, double rttSeconds, double nowSeconds);

    /** Returns the slow-start threshold after a congestion event. */
    double onCongestion(double window);

    /** RFC 5681. */
    final class Reno implements CongestionAvoidance {
        @Override
        public double onAck(double window, double rttSeconds, double nowSeconds) {
            return window + 1 / window;
        }

        @Override
        public double onCongestion(double window) {
            return window / 2;
        }
    }

    /** RFC 9438, with fast convergence. */
    final class Cubic implements CongestionAvoidance {
        private static final double C = 0.4;
        private static final double BETA = 0.7;

        /** §4.3: with this increase, a flow that falls by BETA has Reno's mean window. */
        private static final double ALPHA = 3 * (1 - BETA) / (1 + BETA);

        private double maxWindow;
        private double priorWindow;
        private double epochSeconds = Double.NaN;
        private double k;
        private double renoWindow;

        @Override
        public double onAck(double window, double rttSeconds, double nowSeconds) {
            if (Double.isNaN(epochSeconds)) {
                epochSeconds = nowSeconds;
                maxWindow = Math.max(maxWindow, window);
                k = StrictMath.cbrt((maxWindow - window) / C);
                renoWindow = window;
            }
            double seconds = nowSeconds - epochSeconds;
            renoWindow += (renoWindow < priorWindow ? ALPHA : 1) / window;
            if (cubic(seconds) < renoWindow) {
                return Math.max(window, renoWindow);
            }
            return window + (Math.clamp(cubic(seconds + rttSeconds), window, 1.5 * window) - window) / window;
        }

        private double cubic(double seconds) {
            return C * (seconds - k) * (seconds - k) * (seconds - k) + maxWindow;
        }

        @Override
        public double onCongestion(double window) {
            maxWindow = window < maxWindow ? window * (1 + BETA) / 2 : window;
            priorWindow = window;
            epochSeconds = Double.NaN;
            return window * BETA;
        }
    }
}
