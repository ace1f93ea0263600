package io.evenflow.tools.result.model;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Two results side by side.
 *
 * @param kind test, ping or search
 * @param differences the addresses and settings that are not the same
 */
public record CompareResult(
        int formatVersion,
        String kind,
        ComparedFile before,
        ComparedFile after,
        List<SettingChange> differences,
        List<FigureChange> figures) {

    /** One of the two results, with its own error and its overall verdict, if it has them. */
    public record ComparedFile(
            String file,
            @Nullable String title,
            String time,
            @Nullable String verdict,
            @Nullable String error) {}

    /** An address or a setting, in words. A value is null if that result does not give it. */
    public record SettingChange(
            String name, @Nullable String before, @Nullable String after) {}

    /**
     * A figure that at least one of the results has.
     *
     * @param change after less before, in the same unit
     * @param changePercent the change as a share of before, unless that is 0 or the figure is a share or a code
     * @param beforeCaveat why the path's own figure may differ from this one, if it may
     */
    public record FigureChange(
            String figure,
            String unit,
            @Nullable Double before,
            @Nullable Double after,
            @Nullable Double change,
            @Nullable Double changePercent,
            @Nullable String beforeCaveat,
            @Nullable String afterCaveat) {}
}
