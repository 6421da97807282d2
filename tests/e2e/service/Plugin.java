import java.util.Map;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.apache.kafka.server.policy.CreateTopicPolicy;

/** Refuses topics as managed clusters do: Confluent Cloud small segments, and Redpanda Serverless segment.ms. */
public class Plugin implements CreateTopicPolicy {
    public void validate(RequestMetadata topic) {
        String segmentBytes = topic.configs().get("segment.bytes");
        if (segmentBytes != null && Long.parseLong(segmentBytes) < 50 << 20) {
            throw new PolicyViolationException("segment.bytes must be at least 52428800");
        }
        if (topic.configs().containsKey("segment.ms")) {
            throw new PolicyViolationException("segment.ms cannot be set");
        }
        if (topic.numPartitions() > 4) {
            throw new PolicyViolationException("this plan allows 4 partitions");
        }
    }

    public void configure(Map<String, ?> settings) {}

    public void close() {}
}
