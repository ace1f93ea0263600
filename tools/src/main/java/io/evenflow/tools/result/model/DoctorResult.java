package io.evenflow.tools.result.model;

import java.util.Map;

/** The findings of {@code evenflow doctor}, by the name of each check. */
public record DoctorResult(int formatVersion, String version, Map<String, CheckResult> checks) {}
