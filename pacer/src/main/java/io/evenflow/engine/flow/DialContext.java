package io.evenflow.engine.flow;

import io.evenflow.engine.agent.PacingAgent;
import io.evenflow.engine.connect.ConnectThreads;

/**
 * What an engine gives each flow or listener that opens in the background.
 *
 * @param agent runs its task, and its events
 * @param factory makes its connections
 * @param threads do what may have to wait
 */
record DialContext(PacingAgent agent, FlowFactory factory, ConnectThreads threads) {}
