package io.evenflow.pacer.flow;

import io.evenflow.pacer.agent.ControlAgent;
import io.evenflow.pacer.agent.PacingAgent;

/** The agents that serve a flow. */
public record Agents(PacingAgent pacing, ControlAgent control) {}
