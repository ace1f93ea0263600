/** Small programs on the embedding API. As a module, they can reach nothing else of Evenflow. */
module io.evenflow.examples {
    requires io.evenflow.pacer;
}
